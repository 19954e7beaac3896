"""What the flows share: the context of a run, the pipeline, and cleaning up."""
