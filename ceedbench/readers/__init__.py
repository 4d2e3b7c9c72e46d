"""Case folders, users' tables, YAML and MATPOWER files, read and checked."""
