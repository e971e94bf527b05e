"""What a notebook needs: a progress bar, and text made safe for HTML. Neither needs a script or an extension."""
