"""The inputs and views of studies: trade-offs, sweeps and risk."""
