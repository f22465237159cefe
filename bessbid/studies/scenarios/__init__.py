"""The scenarios of one horizon, their scores over many days, and the comparison of several specs."""
