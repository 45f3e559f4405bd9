"""The regions of the scalp, from front to back, and their 10–20 sites."""

# Pairs, so that the regions' values compare; the first pair that is present stands for its region.
PAIRS = {
    "frontal": ["f3 f4", "fp1 fp2", "af3 af4", "af7 af8", "f7 f8", "f1 f2"],
    "central": ["c3 c4", "c1 c2", "fc3 fc4", "fc5 fc6", "c5 c6"],
    "temporal": ["t7 t8", "t3 t4", "tp9 tp10", "tp7 tp8", "t5 t6"],
    "parietal": ["p3 p4", "p7 p8", "p1 p2", "cp3 cp4"],
    "occipital": ["o1 o2", "po7 po8", "po3 po4"],
}
# Single sites, the most usual first. Monitors of anaesthesia sit on the forehead.
REGIONS = {
    "frontal": "fp1 fp2 fpz af7 af8 af3 af4 afz f7 f8 f3 f4 fz f1 f2 f5 f6",
    "central": "c3 c4 cz c1 c2 c5 c6 fc3 fc4 fcz fc1 fc2 fc5 fc6 cp3 cp4 cpz",
    "temporal": "t7 t3 t8 t4 tp9 tp10 tp7 tp8 t5 t6",
    "parietal": "p3 p4 pz p1 p2 p7 p8 cp3 cp4",
    "occipital": "o1 o2 oz po7 po8 po3 po4 poz",
}
