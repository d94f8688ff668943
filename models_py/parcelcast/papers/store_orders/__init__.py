"""Perić, Munitić, Bašljan and Lešić (2022): trees, recurrent networks and transfer for next-day store orders."""
