"""A plan or a study in, a Plotly figure out."""
