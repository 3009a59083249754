"""Videos, image folders and stacks behind one interface."""
