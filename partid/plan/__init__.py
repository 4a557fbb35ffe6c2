"""Plans: several analyses from one TOML file."""
