def checked(goal, claims, log):
    return claims, []
