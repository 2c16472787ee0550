"""Line tracing, from inputs to outputs."""
