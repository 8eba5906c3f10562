"""What runs in the child process, beside the user's script. It starts often: import little."""
