"""Tables of dispatches: a paper's, a manuscript's, or trials made elsewhere."""
