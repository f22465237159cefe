"""A spec together with its data, which every command starts from, and the warnings on its solve."""
