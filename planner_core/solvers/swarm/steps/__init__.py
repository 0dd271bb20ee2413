"""The paper's steps: starting, flying, keeping bests and mutating; and our scouts."""
