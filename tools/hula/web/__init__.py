"""The live page of `hula_net --web`. It only reads.

    server     HTTP on loopback, and what it refuses
    files      the page's own files and Debian's libraries
    api        the three answers that the page asks for
    meter      rates and queues, read only while someone looks
    history    the best paths and their changes, read all the time
    contents   one switch's tables and registers
    static/    the page
"""
