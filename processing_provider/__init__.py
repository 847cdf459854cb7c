"""Processing algorithms: declare parameters, turn layers into arrays, call one function, write."""
