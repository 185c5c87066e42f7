"""Exchange rates, and the arithmetic of translating movements and balances with them (IAS 21)."""
