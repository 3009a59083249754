"""What the other folders are built from: the theme, layouts, messages and questions. It knows no project."""
