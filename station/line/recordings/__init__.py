"""What each run exchanged with its bench: taping it, keeping it, packing it and playing it back."""
