from potfield.scripts.reference import PAGE, reference


def test_the_reference_matches_the_help():
    assert PAGE.read_text(encoding="utf-8") == reference(), "run scripts/docs reference"
