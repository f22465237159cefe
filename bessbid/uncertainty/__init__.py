"""Scenario models, reduction and sets, joined into a model's inputs."""
