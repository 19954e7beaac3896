"""What the flows share: the context of a run, the pipeline, crash handling and retention."""
