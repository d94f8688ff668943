"""Tomorrow's volume for each site, after Perić, Munitić, Bašljan and Lešić (2022)."""
