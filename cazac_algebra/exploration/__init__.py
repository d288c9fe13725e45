"""Third use: exploring a length, and filing what is found."""
