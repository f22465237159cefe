"""HiGHS, the solution strategies and the verification of what they find."""
