"""What the models share: checked inputs, compiling, dividends and root finding."""
