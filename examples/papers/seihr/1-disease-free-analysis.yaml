# R0 = 0.437, with a proof that every solution tends to the disease-free state.
kind: analysis
model: seihr
scenario: disease_free
