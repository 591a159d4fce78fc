"""All drawing, for the package and for the program. Only this package imports matplotlib."""
