"""Input coercion: turning what a caller passes into validated arrays and arguments."""
