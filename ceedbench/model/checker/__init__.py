"""The second opinion on every dispatch, which shares no code with what produced it."""
