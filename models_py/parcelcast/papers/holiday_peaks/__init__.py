"""Kim, Amarbayasgalan and Jung (2022): a VAE-augmented MLP ensemble for holiday peaks."""
