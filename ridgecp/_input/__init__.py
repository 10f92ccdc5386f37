"""The one place where labels come off: the user's object becomes one validated matrix."""
