"""All that is known of the world: sensors, markers, other robots and the fence, together."""
