"""What is made of a coverage map: covered area and population, service areas, points, and two runs compared."""
