"""A decoder's decisions and logits as jobs, which is the form that a layer runs."""
