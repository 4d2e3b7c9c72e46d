"""What each table says. The writers lay it out."""
