"""Great-circle profiles from one site to many places, cut by kernels.

Places are given as kilometres east and north on the azimuthal equidistant plane about the site, where every
profile is a straight line through the origin.
"""
