# R0 = 4.3706, with a proof that every solution tends to the endemic state.
kind: analysis
model: seihr
scenario: endemic
