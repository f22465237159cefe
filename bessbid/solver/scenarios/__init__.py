"""Plans and bounds for very many scenarios, from a rough solution of their LP."""
