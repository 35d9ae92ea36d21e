"""Tables of samples from oscilloscopes, analysers, simulators and spreadsheets."""
