"""What the engines of several media use."""
