"""The neural networks as `torch.nn.Module`s, and the loops that train them.

Each module is a stack of independent networks, so the first axis of its parameters, inputs and outputs is the network.
Everything in this package imports torch, which takes seconds. Code that may have nothing to train imports it late.
"""
