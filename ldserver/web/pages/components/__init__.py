"""Parts that several pages share: displayed values, input widgets, maps and labels."""
