"""Text, CSV and YAML files as people save them, whatever they hold."""
