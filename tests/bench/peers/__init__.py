"""This package makes and drives the 3D Tiles side of the benchmark `tiles`."""
