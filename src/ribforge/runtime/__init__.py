"""What a kernel needs when it is called: broadcasting, blocks, threads and functions."""
