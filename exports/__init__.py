"""Songs to files for other programs: stems, pitch, notes and karaoke."""
