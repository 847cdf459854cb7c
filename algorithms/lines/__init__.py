"""Lines as they are flown or drawn, and the way from them to even profiles and back."""
