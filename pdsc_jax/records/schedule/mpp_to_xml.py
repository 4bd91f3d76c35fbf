"""The program that `mpp.py` runs: `python mpp_to_xml.py SOURCE.mpp TARGET.xml`."""

import sys


def convert(source: str, target: str) -> int:
    import jpype
    import mpxj  # noqa: F401 (it puts its jars on the class path)

    jpype.startJVM("-Djava.awt.headless=true", "-Xmx2g", "-XX:TieredStopAtLevel=1")
    try:
        with open(source, "rb") as file:
            is_mpx = file.read(3) == b"MPX"
        reader = jpype.JClass("org.mpxj.mpx.MPXReader" if is_mpx else "org.mpxj.mpp.MPPReader")()
        if not is_mpx:
            reader.setReadPresentationData(False)
        jpype.JClass("org.mpxj.mspdi.MSPDIWriter")().write(reader.read(source), target)
    except jpype.JException as error:
        print(" ".join(str(error).split()), file=sys.stderr)
        return 3
    return 0


if __name__ == "__main__":
    sys.exit(convert(*sys.argv[1:]))
