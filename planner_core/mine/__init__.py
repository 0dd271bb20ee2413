"""What a mine is: frozen, validated data, its column schema and its units of measure."""
