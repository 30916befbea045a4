"""Runs the core's block-design script in Tcl, with stand-ins for Vivado's commands."""

import subprocess

from support import need_tool

# They check the names that they are given against component.xml, and leave a run's files where
# Vivado does.
_VIVADO = r"""
proc slurp {name} { set file [open $name]; set text [read $file]; close $file; return $text }
proc touch {name} { file mkdir [file dirname $name]; close [open $name w] }
proc get_board_parts {args} { return $::env(BOARD) }
proc create_project {name folder args} {
    puts [list create_project $name $folder {*}$args]; set ::stem $folder/$name
}
proc update_ip_catalog {} { set ::ip [slurp [lindex $::set(ip_repo_paths) 0]/component.xml] }
proc set_property {name value args} {
    puts [list set_property $name $value {*}$args]; set ::set($name) $value
}
proc get_property {name object} {
    if {$name eq "DIRECTORY"} { return $::stem.runs/impl_1 }
    return $::env([lindex [split $name .] end])
}
proc launch_runs {args} {
    touch $::stem.runs/impl_1/$::set(top).bit
    touch $::stem.$::env(PRODUCTS)/sources_1/bd/system/hw_handoff/system.hwh
}
proc known {path} {
    if {[regexp {^angie/(.*)|SEG_angie_(.*)} $path -> pin block]} {
        if {[string first "<spirit:name>$pin$block<" $::ip] < 0} { error "no $path" }
    }
    return $path
}
foreach name {
    get_bd_pins get_bd_intf_pins get_bd_addr_segs get_bd_cells get_files get_runs get_clocks
} { interp alias {} $name {} known }
proc create_bd_port {args} {
    set name [lindex $args end]
    if {[set at [lsearch $args -from]] < 0} { lappend ::ports $name; return $name }
    for {set n [lindex $args $at+1]} {$n >= 0} {incr n -1} { lappend ::ports "$name\[$n\]" }
    return $name
}
proc get_ports {name} {
    if {$name ni $::ports && [lsearch -glob $::ports $name] < 0} { error "no port $name" }
    return $name
}
proc add_files {args} {
    foreach file [lindex $args end] { if {[string match *.xdc $file]} { source $file } }
}
foreach name {
    current_project current_fileset create_bd_design create_bd_cell make_wrapper wait_on_run
    apply_bd_automation connect_bd_net connect_bd_intf_net validate_bd_design save_bd_design
    set_max_delay
} { proc $name {args} "puts \[list $name {*}\$args\]" }
if {[catch {source $::env(SCRIPT)} message]} { puts "stopped: $message" }
"""
_USUAL = {
    "BOARD": "digilentinc.com:arty-z7-20:part0:1.1",
    "FREQ_HZ": "1e+08",
    "PROGRESS": "100%",
    "WNS": "0.5",
    "WHS": "0.02",
    "PRODUCTS": "gen",
}


def calls(folder, **facts):
    """What the folder's script asked of a Vivado that has these facts."""
    facts = _USUAL | facts | {"SCRIPT": str(folder / "arty_z7_20.tcl")}
    options = {"capture_output": True, "text": True, "timeout": 60, "check": True}
    done = subprocess.run([need_tool("tclsh")], input=_VIVADO, env=facts, **options)
    assert not done.stderr, done.stderr
    return done.stdout
