"""Chronos-2, a pretrained model, by itself and as a member of `auto`. Its extra is imported only when it runs."""
