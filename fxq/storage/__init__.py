"""How an AP fits the samples of an OFDM symbol into its memory."""
