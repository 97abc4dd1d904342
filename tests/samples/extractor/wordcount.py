"""An extractor written as pyclowder's own documentation asks."""

from pathlib import Path

import pyclowder.files
from pyclowder.extractors import Extractor


class WordCount(Extractor):
    def process_message(self, connector, host, secret_key, resource, parameters):
        words = len(Path(resource["local_paths"][0]).read_text().split())
        metadata = self.get_metadata({"words": words}, "file", resource["id"], host)
        pyclowder.files.upload_metadata(connector, host, secret_key, resource["id"], metadata)


if __name__ == "__main__":
    extractor = WordCount()
    extractor.setup()
    extractor.start()
