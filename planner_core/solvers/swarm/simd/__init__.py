"""The kernel's data: plain arrays, with a pack of particles as their last axis."""
