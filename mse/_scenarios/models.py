from mse._procedures import Catalogue


class Models:
    def __init__(self, scenario):
        self.catalogue = Catalogue({}, scenario.procedures, {})
        self.input_hashes = {}
