"""The methods of Lau and Lim's available-to-promise paper."""
