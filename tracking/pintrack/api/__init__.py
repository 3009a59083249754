"""The public functions, which `pintrack` exports."""
