"""Rogan and Pronić-Rančić (2022): SARIMA, an LSTM and extreme learning machines for monthly volume."""
