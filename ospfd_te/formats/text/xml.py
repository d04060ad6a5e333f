"""XML that came from outside: no document type, so no entities, and nothing fetched."""

import re

from lxml import etree

from ospfd_te.errors import InputError
from ospfd_te.formats.text.files import File, UnfinishedError, line_at

_DECLARATION = re.compile(r"^(\s*)<\?xml\b[^>]*\?>")


def parse_xml(text: str, file: File) -> etree._Element:
    """The root element, without comments. libxml2 refuses more than 256 levels of nesting."""
    if "<!DOCTYPE" in text:
        line = line_at(text, text.index("<!DOCTYPE"))
        raise InputError("XML with a DOCTYPE is not accepted. Remove it.", file, line)
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    # The text is already decoded, whatever its declaration says of the encoding.
    body = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)
    try:
        return etree.fromstring(body.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        cause = " ".join(re.sub(r", line \d+, column \d+$", "", error.msg).split())
        at_end = error.lineno is not None and error.lineno > text.rstrip().count("\n")
        kind = UnfinishedError if at_end else InputError
        raise kind(
            f"this is not valid XML: {cause}. Export it again.", file, error.lineno
        ) from None
