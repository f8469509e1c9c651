"""A report as JUnit XML."""

from xml.etree import ElementTree

from dpcdf_check.oracle.protocol import brief
from dpcdf_check.oracle.report import Report


def junit_xml(report: Report) -> bytes:
    """One test case a check. An untested check is skipped."""
    totals = {
        "tests": len(report.checks),
        "failures": len(report.failures),
        "errors": 0,
        "skipped": len(report.untested),
    }
    attributes = {"name": "dpcdf-check conform"} | {key: str(n) for key, n in totals.items()}
    root = ElementTree.Element("testsuites", attributes)
    suite = ElementTree.SubElement(root, "testsuite", attributes)
    failures = {failure.check: failure for failure in report.failures}
    for check in report.checks:
        case = ElementTree.SubElement(suite, "testcase", classname="conform", name=check.name)
        if check.status == "untested":
            ElementTree.SubElement(case, "skipped", message=check.detail)
        elif failure := failures.get(check.name):
            element = ElementTree.SubElement(
                case, "failure", type=failure.kind, message=failure.cause
            )
            # XML cannot hold control characters, which the subject's command line may.
            element.text = "\n".join(brief(line, 10_000) for line in str(failure).split("\n"))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"
