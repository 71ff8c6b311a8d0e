"""Follows one real ping and its reply across the switches, and says where and why it died.

    run       sends the ping and collects what the switches tell
    story     a switch's `follow_read`, as steps
    frame     what a followed frame is
    journey   joins the switches' steps by the links
    rows      steps as they are shown
    drops     why a switch dropped a frame
    host      what a host does with a frame
    verdict   the last word
"""
