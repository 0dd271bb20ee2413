"""Linear and mixed-integer programming with HiGHS."""
