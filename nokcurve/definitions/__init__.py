"""Markets and methods. The built-in ones are the TOML files beside this module."""
