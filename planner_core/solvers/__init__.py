"""The swarm and the exact method, behind one `solve`."""
