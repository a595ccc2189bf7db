from seepage.rounding import Rounding


def test_a_rounding_that_is_needed_again_lasts_longer():
    """Otherwise a fine mesh of silty clay swings between failures and tiny steps for minutes."""
    rounding, lasted = Rounding(), []
    for _ in range(3):
        while not rounding.width:
            rounding.failed(negative_links=False)
        lasted.append(0)
        while rounding.width:
            rounding.converged(iterations=3)
            lasted[-1] += 1
    assert lasted[0] < lasted[1] < lasted[2]
