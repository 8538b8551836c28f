"""From a file or a sheet to an instance."""
