"""The tolerances that several methods share. All are relative. Any other stands by its method."""

#: A Newton step this short ends the search. It leaves full precision at a simple root, and a double
#: root cannot be found more closely: it is the square root of the rounding error.
NEWTON_STEP = 1e-8
#: Roots this close are one. It allows for the scatter of Newton's method round a double root.
SAME_POINT = 1e-6
#: A singular value this small beside the largest is rounding error.
SINGULAR = 1e-13
#: An eigenvalue's real part this small beside the eigenvalues is not trusted to have a sign.
ON_AXIS = 1e-9
