"""The methods that the kernel can step with. Each leaves a polynomial in time behind."""
