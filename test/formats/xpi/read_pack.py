"""Prints what Python's zipfile, translate-toolkit and expat find in a pack, as JSON by path."""

import hashlib
import io
import json
import sys
import zipfile
from xml.parsers import expat

# Without chardet, translate-toolkit does not spend seconds guessing at UTF-8 files.
sys.modules["chardet"] = None


def read_dtd(data):
    entities = {}
    parser = expat.ParserCreate()
    parser.EntityDeclHandler = lambda name, is_parameter, value, *rest: entities.setdefault(name, value)
    parser.ExternalEntityParserCreate(None).Parse(data, True)
    return entities


def read_properties(data):
    from translate.storage import properties

    store = properties.propfile(io.BytesIO(data), personality="mozilla")
    return {unit.name: unit.source for unit in store.units if unit.name}


def read_zip(data, prefix=""):
    archive = zipfile.ZipFile(io.BytesIO(data))
    for info in archive.infolist():
        path, content = prefix + info.filename, archive.read(info)
        if path.endswith(".jar"):
            yield from read_zip(content, path + "!/")
            continue
        file = {"sha256": hashlib.sha256(content).hexdigest(), "date": info.date_time}
        if path.endswith((".ftl", ".dtd", ".properties")):
            file["text"] = content.decode()
        if path.endswith(".dtd"):
            file["values"] = read_dtd(content)
        if path.endswith(".properties"):
            file["values"] = read_properties(content)
        yield path, file


json.dump(dict(read_zip(sys.stdin.buffer.read())), sys.stdout)
