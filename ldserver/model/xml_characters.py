"""The characters that XML 1.0 forbids (section 2.2), even as character references."""

import re

NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
